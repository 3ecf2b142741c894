"""The default method: a genetic algorithm whose children are refined exactly."""
