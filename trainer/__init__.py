"""Makes and evaluates the models that rtdenoise runs. Its interface is the train and evaluate commands."""
