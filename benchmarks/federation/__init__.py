"""The mediator beside other federation engines and a hand-written plan, on the same endpoints and queries."""
