"""Prometheus metrics of the endpoints, in the default registry. Each is labelled with the endpoint's name."""

from prometheus_client import Counter, Gauge, Histogram

_BY_ENDPOINT = ("endpoint",)

ENDPOINT_REQUESTS = Counter(
    "mediator_endpoint_requests", "Requests to an endpoint, by outcome: ok, failed, cancelled.", ("endpoint", "outcome")
)
ENDPOINT_SECONDS = Histogram(
    "mediator_endpoint_request_seconds",
    "Time from sending a request to the end of its reply.",
    _BY_ENDPOINT,
    buckets=(0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30),
)
ENDPOINT_ROWS = Counter("mediator_endpoint_rows", "Rows received.", _BY_ENDPOINT)
ENDPOINT_BYTES = Counter("mediator_endpoint_reply_bytes", "Bytes received over HTTP, decompressed.", _BY_ENDPOINT)
ENDPOINT_RETRIES = Counter("mediator_endpoint_retries", "Requests sent again after a passing fault.", _BY_ENDPOINT)
ENDPOINT_IN_FLIGHT = Gauge(
    "mediator_endpoint_in_flight", "Requests under way.", _BY_ENDPOINT, multiprocess_mode="livesum"
)
ENDPOINT_UP = Gauge(
    "mediator_endpoint_up", "1 unless the last request failed.", _BY_ENDPOINT, multiprocess_mode="livemostrecent"
)
