//! HTTP on loopback.

use std::convert::Infallible;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use http_body_util::{BodyExt, Either, Full, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};

use super::follow::follow;
use super::jobs::Job;
use super::reply::{self, Stream};
use super::watched::{STACK_BYTES, Watched};
use super::{assets, guard};
use crate::api::Diagnostics;

/// Of a request's headers, and of its body.
const MOST_BYTES: usize = 64 << 10;
/// Jobs that run at once. More wait their turn.
const MOST_JOBS: usize = 16;
/// The pause after a failure to accept, which lasts while the process is out of descriptors.
const BACK_OFF: Duration = Duration::from_millis(100);

type Response = hyper::Response<Either<Full<Bytes>, Stream>>;

pub struct Server {
    listener: TcpListener,
    port: u16,
}

impl Server {
    /// Port 0 is any that is free.
    pub fn bind(port: u16) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        Ok(Self { port: listener.local_addr()?.port(), listener })
    }

    pub fn address(&self) -> String {
        format!("http://{}:{}/", Ipv4Addr::LOCALHOST, self.port)
    }

    /// Serves the page, and reports the diagnostics of each save. It returns only if it fails.
    pub fn run(self, watched: Watched, report: impl Fn(&Diagnostics)) -> io::Error {
        let watched = Arc::new(watched);
        let shared = watched.clone();
        let serving = match thread::Builder::new().spawn(move || self.serve(&shared)) {
            Ok(serving) => serving,
            Err(error) => return error,
        };
        follow(&watched, report, || serving.is_finished());
        let Err(error) = serving.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        error
    }

    fn serve(self, watched: &Arc<Watched>) -> io::Result<Infallible> {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        runtime.enable_all().max_blocking_threads(MOST_JOBS).thread_stack_size(STACK_BYTES);
        runtime.build()?.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            loop {
                let Ok((socket, _)) = listener.accept().await else {
                    tokio::time::sleep(BACK_OFF).await;
                    continue;
                };
                // Each message of a reply must leave at once. Failing that, it only leaves later.
                let _ = socket.set_nodelay(true);
                let (watched, port) = (watched.clone(), self.port);
                let service = service_fn(move |request| {
                    let watched = watched.clone();
                    async move { Ok::<_, Infallible>(respond(watched, port, request).await) }
                });
                let mut connection = http1::Builder::new();
                connection.timer(TokioTimer::new()).max_header_size(MOST_BYTES);
                tokio::spawn(connection.serve_connection(TokioIo::new(socket), service));
            }
        })
    }
}

async fn respond(watched: Arc<Watched>, port: u16, request: Request<Incoming>) -> Response {
    if !guard::is_own(request.headers(), port) {
        return refusal(StatusCode::FORBIDDEN, "Only the page of soqnc watch may ask, at the address that it printed.");
    }
    let path = request.uri().path();
    match (request.method(), assets::at(path), Job::at(path)) {
        (&Method::GET | &Method::HEAD, Some(asset), _) => response(asset.media_type, Either::Left(asset.text.into())),
        (&Method::GET, ..) if path == "/changes" => {
            let (reply, stream) = reply::channel();
            watched.listen(reply);
            response("text/event-stream", Either::Right(stream))
        }
        (&Method::POST, _, Some(job)) => start(watched, job, request).await,
        (_, None, None) => refusal(StatusCode::NOT_FOUND, "There is nothing here."),
        _ => refusal(StatusCode::METHOD_NOT_ALLOWED, "That cannot be done here."),
    }
}

async fn start(watched: Arc<Watched>, job: Job, request: Request<Incoming>) -> Response {
    let too_large = || refusal(StatusCode::PAYLOAD_TOO_LARGE, "The request is larger than 64 KiB.");
    if request.body().size_hint().lower() > MOST_BYTES as u64 {
        return too_large();
    }
    // A form on another site cannot send this type.
    if request.headers().get(header::CONTENT_TYPE).is_none_or(|own| !own.as_bytes().starts_with(b"application/json")) {
        return refusal(StatusCode::UNSUPPORTED_MEDIA_TYPE, "The request must be JSON.");
    }
    let Ok(body) = Limited::new(request.into_body(), MOST_BYTES).collect().await else { return too_large() };
    let Ok(request) = serde_json::from_slice(&body.to_bytes()) else {
        return refusal(StatusCode::BAD_REQUEST, "The request is not one that the page makes.");
    };
    let (reply, stream) = reply::channel();
    tokio::task::spawn_blocking(move || job.run(&watched, &request, &reply));
    response("application/x-ndjson", Either::Right(stream))
}

fn refusal(status: StatusCode, reason: &'static str) -> Response {
    let mut refusal = response("text/plain; charset=utf-8", Either::Left(reason.into()));
    *refusal.status_mut() = status;
    refusal
}

fn response(media_type: &'static str, body: Either<Full<Bytes>, Stream>) -> Response {
    let mut response = Response::new(body);
    let headers = [
        (header::CONTENT_TYPE, media_type),
        (header::CONTENT_SECURITY_POLICY, guard::POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
