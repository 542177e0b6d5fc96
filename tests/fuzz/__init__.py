"""Harnesses for atheris. Each module has `seeds()` and `check(data)`, and may have `mutate(data, chance)`."""
