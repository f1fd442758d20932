"""How the demography of a file of many matrices is shown and saved."""
