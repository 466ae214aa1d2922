"""The web server, and whose analysis a request may see."""
