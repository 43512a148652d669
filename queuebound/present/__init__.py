"""Words, figures and the report's page, made from results. `answer.py` finds the ones for a result."""
