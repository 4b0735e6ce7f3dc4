from .system import Method, System

class Relaxation(Method):
    def __init__(self, system: System, depth: int, period: int) -> None: ...
