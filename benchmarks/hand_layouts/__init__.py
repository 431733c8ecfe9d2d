"""Our layouts of wide circuits beside those that their authors make by hand."""
