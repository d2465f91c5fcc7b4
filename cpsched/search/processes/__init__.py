"""Worker processes, in which batches solve their cases and kernels are compiled."""
