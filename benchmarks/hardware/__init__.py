"""The score beside mapomatic's, on published runs on IBM hardware."""
