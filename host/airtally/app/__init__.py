"""The use cases: files and options in, a result out. Commands and the audit call these alone."""
