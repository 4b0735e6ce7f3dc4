"""What every package uses: checks, errors, threads, Arrow and optional libraries."""
