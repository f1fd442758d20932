"""Long-run means along a sweep: where one is greatest, how far that is from collapse, and which rise with mortality."""
