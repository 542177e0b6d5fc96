"""What can be done with an open box. Each use case talks to the person only through `User` and `Progress`."""
