"""What every layer uses: errors, files, signals, limits and numbers."""
