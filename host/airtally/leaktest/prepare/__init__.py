"""From a log to a test. Each step gives back the test, and adds what it did to the list `findings`."""
