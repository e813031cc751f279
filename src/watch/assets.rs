//! The page's own files, which are all that the server hands out.

use crate::api::live::STYLE;

pub struct Asset {
    pub media_type: &'static str,
    pub text: &'static str,
}

pub fn at(path: &str) -> Option<Asset> {
    const SCRIPT: &str = "text/javascript; charset=utf-8";
    const CSS: &str = "text/css; charset=utf-8";
    let (media_type, text) = match path {
        "/" => ("text/html; charset=utf-8", include_str!("page/index.html")),
        "/report.css" => (CSS, STYLE),
        "/page.css" => (CSS, include_str!("page/page.css")),
        "/animation.js" => (SCRIPT, include_str!("page/animation.js")),
        "/controls.js" => (SCRIPT, include_str!("page/controls.js")),
        "/dom.js" => (SCRIPT, include_str!("page/dom.js")),
        "/figures.js" => (SCRIPT, include_str!("page/figures.js")),
        "/main.js" => (SCRIPT, include_str!("page/main.js")),
        "/scene.js" => (SCRIPT, include_str!("page/scene.js")),
        "/server.js" => (SCRIPT, include_str!("page/server.js")),
        "/view.js" => (SCRIPT, include_str!("page/view.js")),
        _ => return None,
    };
    Some(Asset { media_type, text })
}
