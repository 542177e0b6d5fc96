// walk/site.py writes these into the worker.
declare const EDITION: string;
declare const PAGES: string[];
