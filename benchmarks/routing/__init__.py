"""Two-qubit gates, depth and time beside other routers: python -m benchmarks.routing"""
