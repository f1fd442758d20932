"""What it takes to show, save and reopen a result of any command."""
