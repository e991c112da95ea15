from tests.audit.files import wine_files


def test_dot_goes_to_stdout_or_a_file(cli, tmp_path):
    printed = cli("graph", "sedehi-alpha", "--class", "sad").out
    assert ("rule8" in printed, "rule9" in printed) == (True, False)
    assert cli("graph", "sedehi-alpha", "--class", "sad", "-o", tmp_path / "g.dot").out == ""
    assert (tmp_path / "g.dot").read_text(encoding="utf-8") == printed


def test_a_highlighted_row_needs_a_table_and_a_number(cli, tmp_path):
    rules, table = wine_files(tmp_path)
    assert "<B>alcohol</B>&nbsp;= 14.23" in cli("graph", rules, table, "--row", 1).out
    for arguments in ([table], ["--row", 1]):
        assert "both a table and --row" in cli("graph", rules, *arguments).err


def test_the_paths_through_one_rule(cli):
    printed = cli("graph", "sedehi-alpha", "--through", 8).out
    assert ("rule8" in printed, "rule7" in printed) == (True, False)


def test_without_graphviz_the_error_names_no_flag(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    error = cli("graph", "sedehi-alpha", "-o", tmp_path / "g.svg").err
    assert "apt install" in error
    assert "--dot" not in error
