"""The workflow's half: settings, metric tables, landscapes, claims, figures and publishing."""
