"""What is measured on an attractor once it is known: its long-run means, and its states within the year."""
