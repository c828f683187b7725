"""Stage 6: subtracting the estimate from the delayed samples, and replacing bad channels."""
