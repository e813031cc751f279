//! Keeps other web sites out.
//!
//! Any page in the user's browser can send requests to loopback. `Origin` gives away one that does so openly, and `Host`
//! one that has pointed its own name at 127.0.0.1.

use hyper::HeaderMap;
use hyper::header::{HOST, ORIGIN};

/// Nothing is loaded from elsewhere, and no script runs but the page's own files. The report's bars need inline styles.
pub const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
    connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// Whether a request is addressed to this server, and comes from its own page or from no page at all.
pub fn is_own(headers: &HeaderMap, port: u16) -> bool {
    let is_own_host = |host: &str| {
        let (name, given) = host.split_once(':').unwrap_or((host, "80"));
        (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && given == port.to_string()
    };
    let mut hosts = headers.get_all(HOST).iter().map(|host| host.to_str());
    let (Some(Ok(host)), None) = (hosts.next(), hosts.next()) else { return false };
    let own_origin = format!("http://{host}");
    is_own_host(host) && headers.get_all(ORIGIN).iter().all(|origin| *origin == own_origin)
}
