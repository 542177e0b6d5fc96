"""A settings file that was spoilt in an editor is mended in the app."""

from playwright.sync_api import expect


def test_a_typing_error_is_named_and_cured(user, tmp_path):
    site = tmp_path / "site.toml"
    site.write_text('name = "Works"\nprice_per_kwh = 0.12\n')
    user.open(tmp_path)
    site.write_text('name = "Works"\nprice_per_kwh = 0,15\n')
    user.go("/plant")
    user.sees("has a fault in line 2")
    user.check_access()
    with user.page.expect_navigation():
        user.click("Go back to the last good version of site.toml")
    user.settle()
    expect(user.field("Price of a kWh")).to_have_value("0.12")
    user.click("Undo")
    user.click("Leave out this line of site.toml")
    user.sees("Saved: Leave out line 2")
    assert site.read_text() == 'name = "Works"\n# price_per_kwh = 0,15\n'
