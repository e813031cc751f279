//! Between URIs and files, including the copies through which editors show the standard library.

use std::hash::{Hash, Hasher};
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::{env, fs};

use gen_lsp_types::Uri;
use rustc_hash::FxHasher;
use url::Url;

use crate::api::editing::{Origin, SourceFile, stdlib};

pub fn path_of(uri: &str) -> Option<PathBuf> {
    Url::parse(uri).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()
}

/// A buffer with no file goes by its URI.
pub fn origin_of(uri: &Uri) -> Origin {
    path_of(&uri.0).map_or_else(|| Origin::Text(uri.0.clone()), origin_at)
}

pub fn origin_at(path: PathBuf) -> Origin {
    let is_copy = |module: &&str| std_copy_path(module).is_some_and(|copy| identity(&copy) == identity(&path));
    let mut modules = stdlib::MODULES.iter().map(|&(module, _)| module);
    match modules.find(|module| path.file_stem().is_some_and(|stem| stem == *module)).filter(is_copy) {
        Some(module) => Origin::Std(module),
        None => Origin::Path(path),
    }
}

/// Absent if a copy of the standard library is needed and cannot be written.
pub fn uri_of(origin: &Origin) -> Option<Uri> {
    let path = match origin {
        Origin::Text(uri) => return Some(Uri(uri.clone())),
        Origin::Std(module) => std_copy(module)?,
        // Editors know a file by the path that it was opened under, so links are followed only where `..` needs it.
        Origin::Path(path) => {
            Some(tidied(path)).filter(|tidy| identity(tidy) == identity(path)).unwrap_or_else(|| identity(path))
        }
    };
    Url::from_file_path(path).ok().map(|url| Uri(url.into()))
}

/// The same however the file was reached, even if it has not been saved yet.
pub fn identity(path: &Path) -> PathBuf {
    let through_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(through_folder).unwrap_or_else(|| tidied(path))
}

/// An origin that is equal for equal files.
pub fn home(origin: &Origin) -> Origin {
    match origin {
        Origin::Path(path) => Origin::Path(identity(path)),
        other => other.clone(),
    }
}

/// A file's name without its folders.
pub fn short_name(file: &SourceFile) -> &str {
    file.name().rsplit(['/', '\\']).next().unwrap_or_default()
}

fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        if component != Component::ParentDir || !tidy.pop() {
            tidy.push(component);
        }
    }
    tidy
}

/// In a folder named for the library's text, so that two versions of soqnc do not share one.
fn std_copy_path(module: &str) -> Option<PathBuf> {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"].into_iter().filter_map(env::var_os).map(PathBuf::from);
    let cache = named.chain(env::home_dir().map(|home| home.join(".cache"))).find(|folder| folder.is_absolute())?;
    let mut hasher = FxHasher::default();
    stdlib::MODULES.hash(&mut hasher);
    Some(cache.join("soqnc").join(format!("std-{:016x}", hasher.finish())).join(format!("{module}.soqn")))
}

fn std_copy(module: &str) -> Option<PathBuf> {
    let (path, &(_, text)) = (std_copy_path(module)?, stdlib::MODULES.iter().find(|(name, _)| *name == module)?);
    if fs::read(&path).is_ok_and(|saved| saved == text.as_bytes()) {
        return Some(path);
    }
    let folder = path.parent()?;
    fs::create_dir_all(folder).ok()?;
    let mut draft = tempfile::NamedTempFile::new_in(folder).ok()?;
    draft.write_all(text.as_bytes()).ok()?;
    let copy = draft.persist(&path).ok()?;
    let mut permissions = copy.metadata().ok()?.permissions();
    permissions.set_readonly(true);
    copy.set_permissions(permissions).ok()?;
    Some(path)
}
