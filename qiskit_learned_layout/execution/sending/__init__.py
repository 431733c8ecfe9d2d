"""How a job goes out and its result comes back. Whether it may is decided in ``spending``."""
