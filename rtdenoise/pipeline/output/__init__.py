"""Stage 7: subtracting the estimate from the delayed samples, and replacing bad channels."""
