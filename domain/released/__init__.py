"""Code that the product does not use. It stays for programs written against a release, and nothing imports it."""

__all__: list[str] = []
