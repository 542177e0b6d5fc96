"""Cancel acts while a report is being made."""

import pytest

from airtally.app.audit import run_audit
from airtally.base.progress import Cancelled, Progress
from airtally.render import audit as render
from airtally.views.display import Display


def test_no_later_format_is_made(tmp_path, monkeypatch):
    (tmp_path / "site.toml").write_text('name = "Works"\n')
    made = []
    for name in ("as_html", "as_pdf", "as_xlsx"):
        monkeypatch.setattr(render, name, lambda report, name=name: made.append(name))
    with pytest.raises(Cancelled):
        render.report_files(run_audit(tmp_path), Display(), tmp_path, Progress(cancelled=lambda: bool(made)))
    assert made == ["as_html"]
