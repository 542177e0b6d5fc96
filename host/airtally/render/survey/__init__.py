"""A survey's own files: the sheet that reads back in, the rebate form and the tags."""
