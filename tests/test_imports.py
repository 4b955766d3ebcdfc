import pytest

from imports import circles

FRONT = "mod a; mod b; pub use a::A; pub use b::B;"


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"a.rs": "use crate::B;", "b.rs": "// use crate::A;"}, set()),
        ({"a.rs": "use crate::{B};", "b.rs": "fn f(_: crate::A) {}"}, {"a", "b"}),
        ({"a/mod.rs": "mod c; fn f() { c::g() }", "a/c.rs": "use super::A;", "b.rs": ""}, {"a", "a::c"}),
        ({"a/mod.rs": "mod c;", "a/c.rs": "use crate::b::{self, B};", "b.rs": "use super::a::A;"}, {"a", "b"}),
    ],
)
def test_circles_are_found_through_re_exports_parents_and_folders(tmp_path, files, expected):
    for name, code in {"lib.rs": FRONT, **files}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(code)
    assert {module for circle in circles(tmp_path) for module in circle} == expected
