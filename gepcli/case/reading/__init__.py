"""Bytes, cells and time stamps, as people save them."""
