"""Choosing training circuits and their layouts, and running them on a device."""
