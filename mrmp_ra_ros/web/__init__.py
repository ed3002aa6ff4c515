"""The operator's console and the HTTP API. All that it knows, it has asked the planner."""
