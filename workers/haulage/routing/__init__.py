"""Vehicle routing: the model, its validation, the evaluator and the search."""
