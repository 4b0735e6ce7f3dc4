from .system import Method, System

class ConjugateGradients(Method):
    def __init__(self, system: System) -> None: ...
