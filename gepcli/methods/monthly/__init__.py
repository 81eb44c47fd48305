"""The method `monthly-lp`."""
