"""The app: pages over `app` and `views`, served to the browser. docs/app.md says how to add one."""
