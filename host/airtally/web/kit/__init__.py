"""What pages are made of. docs/app.md lists the parts."""
