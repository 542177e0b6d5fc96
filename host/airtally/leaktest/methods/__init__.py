"""Each way to test: readings in, a result out."""
