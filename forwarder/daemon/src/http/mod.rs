//! The read-only HTTP listener.

mod metrics;
mod page;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use hyper::header::{ALLOW, CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use ndnd_engine::Engine;
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{CsDetails, CsStatus, FaceStatus, FibStatus, GeneralStatus};
use serde::Serialize;
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, oneshot};

use crate::StartError;
use crate::daemon::{Daemon, Inbox, Message};
use crate::face::{listen_on, open_listener, pause_after};
use crate::task::Task;

const CONNECTIONS: usize = 16;
const CONNECTION_TIME: Duration = Duration::from_secs(10);
const ROUTES_SHOWN: usize = 1000;
const TEXT: &str = "text/plain; charset=utf-8";

/// The forwarder at one moment; also the JSON document.
#[derive(Serialize)]
pub(crate) struct Snapshot {
    name: NameBuf,
    #[serde(flatten)]
    general: GeneralStatus,
    cs: Store,
    drops: BTreeMap<&'static str, u64>,
    faces: Vec<FaceStatus>,
    routes: Vec<FibStatus>,
}

#[derive(Serialize)]
struct Store {
    #[serde(flatten)]
    status: CsStatus,
    #[serde(flatten)]
    details: CsDetails,
    hit_ratio: Option<f64>,
}

/// Asks the loop for a snapshot with up to so many routes.
pub(crate) struct Question(usize, oneshot::Sender<Snapshot>);

impl Question {
    pub(crate) fn answer(self, engine: &Engine) {
        let status = engine.cs_status();
        let lookups = status.hits + status.misses;
        let hit_ratio = (lookups > 0).then(|| status.hits as f64 / lookups as f64);
        let _ = self.1.send(Snapshot {
            name: engine.settings().name.clone(),
            general: engine.general_status(),
            cs: Store { status, details: engine.cs_details(), hit_ratio },
            drops: engine.drops().map(|(reason, count)| (reason.label(), count)).collect(),
            faces: engine.face_statuses().collect(),
            // Listing any means sorting all.
            routes: if self.0 == 0 { Vec::new() } else { engine.fib_statuses().take(self.0).collect() },
        });
    }
}

type Render = fn(&Snapshot) -> Option<String>;

async fn content(method: &Method, path: &str, inbox: &Inbox) -> Result<(&'static str, String), StatusCode> {
    let (kind, routes, render): (&str, usize, Render) = match path {
        _ if ![Method::GET, Method::HEAD].contains(method) => return Err(StatusCode::METHOD_NOT_ALLOWED),
        "/" => ("text/html; charset=utf-8", ROUTES_SHOWN, |snapshot| Some(page::render(snapshot))),
        "/status.json" => ("application/json", ROUTES_SHOWN, |snapshot| serde_json::to_string(snapshot).ok()),
        "/metrics" => (prometheus::TEXT_FORMAT, 0, |snapshot| metrics::render(snapshot).ok()),
        _ => return Err(StatusCode::NOT_FOUND),
    };
    let (reply, snapshot) = oneshot::channel();
    let _ = inbox.send(Message::Asked(Question(routes, reply))).await;
    let snapshot = snapshot.await.map_err(|_| StatusCode::SERVICE_UNAVAILABLE)?;
    // Off the thread that forwards.
    let body = tokio::task::spawn_blocking(move || render(&snapshot)).await;
    Ok((kind, body.ok().flatten().ok_or(StatusCode::INTERNAL_SERVER_ERROR)?))
}

async fn respond<B>(request: Request<B>, inbox: Inbox) -> hyper::http::Result<Response<String>> {
    let (head, _) = request.into_parts();
    let (status, (kind, body)) = match content(&head.method, head.uri.path(), &inbox).await {
        Ok(found) => (StatusCode::OK, found),
        Err(status) => (status, (TEXT, format!("{status}; GET one of /, /status.json and /metrics\n"))),
    };
    Response::builder()
        .status(status)
        .header(CONTENT_TYPE, kind)
        .header(ALLOW, "GET, HEAD")
        .header(CACHE_CONTROL, "no-store")
        .header(X_CONTENT_TYPE_OPTIONS, "nosniff")
        .header(CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'unsafe-inline'")
        .body(body)
}

async fn serve(listener: TcpListener, inbox: Inbox) {
    let room = Arc::new(Semaphore::new(CONNECTIONS));
    while let Ok(place) = Arc::clone(&room).acquire_owned().await {
        let (stream, inbox) = match listener.accept().await {
            Ok((stream, _)) => (TokioIo::new(stream), inbox.clone()),
            Err(error) => {
                pause_after(&error).await;
                continue;
            }
        };
        let service = service_fn(move |request| respond(request, inbox.clone()));
        let connection = http1::Builder::new().keep_alive(false).serve_connection(stream, service);
        tokio::spawn(async move {
            let _ = tokio::time::timeout(CONNECTION_TIME, connection).await;
            drop(place);
        });
    }
}

impl Daemon {
    pub(crate) fn listen_http(&mut self) -> Result<(), StartError> {
        for listener in listen_on("http", &self.config.http.listen, open_listener)? {
            let address = listener.local_addr().map_err(StartError::system("listen for HTTP"))?;
            tracing::info!("the status page is at http://{address}/");
            self.tasks.push(Task::spawn(serve(listener, self.inbox.clone())));
        }
        Ok(())
    }
}
