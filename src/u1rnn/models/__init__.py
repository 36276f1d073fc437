"""The models as the paper writes them: their shapes, and their torch modules."""
