"""From a finished run to the folders of eCTD module 5."""
