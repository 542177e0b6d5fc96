"""What can be done with a box. Each use case talks to the person only through a `User` and a `Progress`."""
