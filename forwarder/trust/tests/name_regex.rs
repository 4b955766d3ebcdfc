use ndnd_trust::rules::{Expansion, NameRegex};
use ndnd_wire::NameBuf;

fn expand(regex: &str, expansion: &str, name: &str) -> Option<String> {
    let expansion = Expansion::new(regex.parse().unwrap(), expansion).unwrap();
    expansion.apply(name.parse::<NameBuf>().unwrap().as_name()).map(|made| made.to_string())
}

#[test]
fn regexes_match_whole_components() {
    for (regex, matching, others) in [
        ("^<a><b>$", "/a/b", "/a /a/b/c /x/a/b /ab /a/bb"),
        ("<a><b>", "/a/b /x/a/b/y", "/a/x/b"),
        ("^<a|b.*>", "/a /bcd/e", "/ab /"),
        ("^[<a><b>]+$", "/a/b/a", "/ /a/c"),
        ("^[^<a><b>]?$", "/ /c", "/a /c/c"),
        ("^<>{2,3}$", "/a/b /a/b/c", "/a /a/b/c/d"),
        ("^<>{,1}<z>{2}<>{1,}$", "/z/z/a /a/z/z/a/b", "/z/z /a/a/z/z/a"),
        ("^(<a><b>?)*$", "/ /a/a/b/a", "/b /a/b/b"),
        ("^(<>*)*<z>$", "/a/z", "/a"),
        ("^<%C1.Router><v=[0-9]+>$", "/%C1.Router/v=12", "/%C1.Router/12"),
    ] {
        let parsed: NameRegex = regex.parse().unwrap();
        let matches = |name: &str| parsed.is_match(name.parse::<NameBuf>().unwrap().as_name());
        assert!(matching.split(' ').all(matches), "{regex}");
        assert!(!others.split(' ').any(matches), "{regex}");
    }
}

#[test]
fn groups_are_greedy_and_numbered_by_their_openings() {
    for (regex, expansion, name, expected) in [
        ("^(<>*)<KEY><>{1,3}$", r"\1", "/a/KEY/KEY/id", "/a/KEY"),
        ("^(<>(<>))(<>*)$", r"\3<x>\2\1", "/a/b/c", "/c/x/b/a/b"),
        ("^<(.*)\\.(.*)>(<>)", r"\3\2\1", "/ucla.edu/cs/more", "/cs/edu/ucla"),
        ("^(<a>)?<b>", r"\1\0", "/b/c", "/b/c"),
        ("<k>(<>)", r"\1", "/k/first/k/second", "/first"),
        ("<k>(<>)", r"\1", "/x/k/first/k/second", "/second"),
    ] {
        assert_eq!(expand(regex, expansion, name).as_deref(), Some(expected), "{regex}");
    }
}

#[test]
fn the_longest_name_does_not_blow_up_a_nested_repetition() {
    assert_eq!(expand("^((<>*)*<>*)*<z>$", r"\1", &"/a".repeat(2900)), None);
}

#[test]
fn a_slip_is_refused() {
    for regex in ["", "a", "<a", "[<a>", "(<a>", "<a>)", "<a>{2,1}", "<a>**", "<(>", "<a)|(b>", "<>{99999999}"] {
        assert!(regex.parse::<NameRegex>().is_err(), "{regex}");
    }
}
