"""What every layer uses: errors, exact numbers, limits, control of long work, safe writing."""
