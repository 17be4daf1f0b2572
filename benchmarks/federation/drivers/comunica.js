// The driver of Comunica; __init__.py describes the protocol.
const readline = require('node:readline');
const { QueryEngine } = require('@comunica/query-sparql');

async function main() {
  const engine = new QueryEngine();
  // Naming the type spares Comunica the requests that find it out.
  const members = process.argv.slice(2).map(value => ({ type: 'sparql', value }));
  console.log('ready');
  for await (const query of readline.createInterface({ input: process.stdin })) {
    const start = process.hrtime.bigint(), cpuStart = process.cpuUsage();
    try {
      const result = await engine.query(query, { sources: members });
      const rows = await (await result.execute()).toArray();
      const wall = process.hrtime.bigint() - start, { user, system } = process.cpuUsage(cpuStart);
      const variables = query.match(/SELECT (.*?) WHERE/)[1].match(/\?\w+/g).map(name => name.slice(1));
      const lines = rows.map(row => variables.map(name => row.get(name)?.value ?? '').join('\t'));
      console.log([`ok ${wall} ${(user + system) * 1000} ${rows.length}`, ...lines].join('\n'));
    } catch (error) {
      console.log(`error ${String(error).replace(/\s+/g, ' ')}`);
    }
  }
  process.exit();
}

// Requests that outlive a query that was cut off fail with nobody waiting for them.
process.on('uncaughtException', error => console.error(error));
main();
