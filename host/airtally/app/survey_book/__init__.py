"""An audit's survey sheets and their history, to be changed. Nothing here writes: it gives new contents."""
