"""Services with no mathematics in them: compilation, threads, progress and memory."""
