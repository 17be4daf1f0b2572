// Calls to the mediator. Addresses are relative, so the page works behind any path prefix.
const TOKEN_KEY = "mediator-token";
let token = null;
try {
  token = sessionStorage.getItem(TOKEN_KEY);
} catch {
  // With storage blocked, the token is asked for at each load.
}

/** A problem document of the API; status 0 when the mediator could not be reached. */
export class ApiError extends Error {
  constructor(status, problem) {
    super(problem.detail ?? problem.title);
    Object.assign(this, { status, line: problem.line, column: problem.column, requestId: problem.request_id });
  }
}

export function hasToken() {
  return token !== null;
}

export function setToken(value) {
  token = value;
  try {
    sessionStorage.setItem(TOKEN_KEY, value);
  } catch {
    // It is still held in memory.
  }
}

async function call(path, { headers, ...options }) {
  let response, text;
  try {
    const authorization = token === null ? {} : { Authorization: `Bearer ${token}` };
    response = await fetch(path, { headers: { Accept: "application/json", ...authorization, ...headers }, ...options });
    text = await response.text();
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new ApiError(0, { detail: "The connection to the mediator failed before the answer was whole." });
  }
  const isJson = /[/+]json/.test(response.headers.get("Content-Type"));
  if (response.ok) return { body: isJson ? JSON.parse(text) : text, headers: response.headers };
  throw new ApiError(
    response.status,
    isJson ? JSON.parse(text) : { detail: `The server answered ${response.status}.` },
  );
}

export async function get(path, parameters, signal) {
  const query = new URLSearchParams(parameters);
  return (await call(query.size ? `${path}?${query}` : path, { signal })).body;
}

export async function browse(tree, signal) {
  const headers = { "Content-Type": "application/json" };
  return (await call("browse", { method: "POST", headers, body: JSON.stringify(tree), signal })).body;
}

/** The body is SPARQL JSON, Turtle text or, with `explain`, the plan. */
export async function sparql(query, { mediated, explain }, signal) {
  const { body, headers } = await call(mediated ? "sparql/mediated" : "sparql", {
    method: "POST",
    headers: { Accept: "application/sparql-results+json, text/turtle" },
    body: new URLSearchParams(explain ? { query, explain: "true" } : { query }),
    signal,
  });
  const warnings = headers.get("Mediator-Warning")?.split(",") ?? [];
  return {
    body,
    complete: headers.get("Mediator-Complete") !== "false",
    warnings: warnings.map((warning) => decodeURIComponent(warning.trim())),
  };
}
