"""From a grid or a figure to planned pages, and from those to RTF, DOCX and PDF."""
