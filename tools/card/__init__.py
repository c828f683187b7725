"""The measures of the model card. Each takes a method and a recording, and gives one person's figures."""
