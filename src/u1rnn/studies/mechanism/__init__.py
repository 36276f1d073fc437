"""The study that tests the paper's explanation, that U(1) works by steadying the gradients."""
