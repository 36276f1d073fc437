"""The paper's statements, each judged by a stated rule."""
