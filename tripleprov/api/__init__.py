"""The classes behind the public names. Import those from `tripleprov` itself."""
