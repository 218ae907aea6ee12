from ed_deap.problems import jit


def test_a_kernels_cache_key_follows_the_kernels_that_it_imports(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_source_of", lambda module: tmp_path / f"{module}.py")
    (tmp_path / "caller.py").write_text("from ed_deap.callee import f\nfrom ed_deap.plain import g\n")

    def key(callee, plain):
        (tmp_path / "callee.py").write_text(f"from ed_deap.problems.jit import kernel\n{callee}")
        (tmp_path / "plain.py").write_text(plain)
        jit._digest.cache_clear()
        return jit._digest(tmp_path / "caller.py")

    assert key("a = 1", "b = 1") == key("a = 1", "b = 2") != key("a = 2", "b = 1")


def test_our_modules_are_found_by_name():
    assert jit._source_of("operators.pricing").is_file()
    assert jit._source_of("reference.exact").is_file()
