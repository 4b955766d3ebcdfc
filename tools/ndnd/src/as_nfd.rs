//! Standing in for NFD, through a link named `nfd`.

use std::env;
use std::path::{Path, PathBuf};

/// Where NFD's packages and its default build keep the file.
const USUAL_FILES: [&str; 2] = ["/usr/local/etc/ndn/nfd.conf", "/etc/ndn/nfd.conf"];
/// As many as the kernel follows.
const MAX_LINKS: usize = 40;

fn is_named_nfd(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == "nfd")
}

/// The link that the shell ran for `command`.
fn locate(command: PathBuf) -> Option<PathBuf> {
    if command.components().count() > 1 {
        return Some(command);
    }
    env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(&command)).find(|path| path.is_file())
}

/// The file of an NFD that was installed as `program`.
fn file_beside(program: &Path) -> Option<PathBuf> {
    let folder = std::path::absolute(program).ok()?.parent()?.canonicalize().ok()?;
    // Beside any other folder, such as one in /tmp, the file could be a stranger's.
    let is_installed = folder.ends_with("bin") || folder.ends_with("sbin");
    if is_installed { Some(folder.parent()?.join("etc/ndn/nfd.conf")) } else { None }
}

/// The files that NFD might read in our place, the likeliest first; none if this was started by another name.
pub(crate) fn default_files() -> Vec<PathBuf> {
    let command = PathBuf::from(env::args_os().next().unwrap_or_default());
    if !is_named_nfd(&command) {
        return Vec::new();
    }
    let links = std::iter::successors(locate(command), |link| Some(link.parent()?.join(link.read_link().ok()?)));
    let beside = links.take(MAX_LINKS).filter(|link| is_named_nfd(link)).filter_map(|link| file_beside(&link));
    let usual = USUAL_FILES.map(PathBuf::from);
    let mut files: Vec<PathBuf> = beside.filter(|file| !usual.contains(file)).collect();
    files.extend(usual);
    files
}
