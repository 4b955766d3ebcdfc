//! The read-only HTTP listener.
//!
//! Each request asks the loop for a [`Snapshot`], and is rendered from that on another thread.

mod history;
mod metrics;
mod page;
mod snapshot;
mod trends;

use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use history::History;
use hyper::header::{ALLOW, CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use ndnd_engine::Engine;
use snapshot::Snapshot;
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, oneshot};

use crate::StartError;
use crate::config::ListenConfig;
use crate::interfaces::IfAbsent;
use crate::listener::{listen_on, next_connection, open_tcp_listener};
use crate::task::{Inbox, Reporter, Task};

const CONNECTIONS: usize = 16;
const CONNECTION_TIME: Duration = Duration::from_secs(10);
const ROUTES_SHOWN: usize = 1000;
const TEXT: &str = "text/plain; charset=utf-8";

/// What is asked of the loop.
pub(crate) struct Question(Wanted);

enum Wanted {
    Snapshot { max_routes: usize, reply: oneshot::Sender<Snapshot> },
    NextStep(History),
}

impl Question {
    pub(crate) fn answer(self, engine: &Engine) {
        match self.0 {
            Wanted::Snapshot { max_routes, reply } => _ = reply.send(Snapshot::take(engine, max_routes)),
            Wanted::NextStep(history) => history.add(snapshot::reading(engine)),
        }
    }
}

/// What answers are made from.
#[derive(Clone)]
struct Sources {
    asker: Reporter<Question>,
    history: History,
}

async fn keep_history(Sources { asker, history }: Sources) {
    loop {
        asker.report(Question(Wanted::NextStep(history.clone()))).await;
        tokio::time::sleep(history::STEP).await;
    }
}

struct Resource {
    content_type: &'static str,
    max_routes: usize,
    render: fn(&Snapshot, &History) -> Option<String>,
}

impl Resource {
    fn at(path: &str) -> Option<Self> {
        Some(match path {
            "/" => Self {
                content_type: "text/html; charset=utf-8",
                max_routes: ROUTES_SHOWN,
                render: |snapshot, history| Some(page::render(snapshot, &history.rates())),
            },
            "/status.json" => Self {
                content_type: "application/json",
                max_routes: ROUTES_SHOWN,
                render: |snapshot, _| serde_json::to_string(snapshot).ok(),
            },
            "/metrics" => Self {
                content_type: prometheus::TEXT_FORMAT,
                max_routes: 0,
                render: |snapshot, _| metrics::render(snapshot).ok(),
            },
            _ => return None,
        })
    }
}

struct Content {
    content_type: &'static str,
    body: String,
}

async fn content(method: &Method, path: &str, sources: Sources) -> Result<Content, StatusCode> {
    if method != Method::GET && method != Method::HEAD {
        return Err(StatusCode::METHOD_NOT_ALLOWED);
    }
    let Resource { content_type, max_routes, render } = Resource::at(path).ok_or(StatusCode::NOT_FOUND)?;
    let (reply, snapshot) = oneshot::channel();
    sources.asker.report(Question(Wanted::Snapshot { max_routes, reply })).await;
    let snapshot = snapshot.await.map_err(|_| StatusCode::SERVICE_UNAVAILABLE)?;
    match tokio::task::spawn_blocking(move || render(&snapshot, &sources.history)).await {
        Ok(Some(body)) => Ok(Content { content_type, body }),
        _ => Err(StatusCode::INTERNAL_SERVER_ERROR),
    }
}

async fn respond<B>(request: Request<B>, sources: Sources) -> hyper::http::Result<Response<String>> {
    let (head, _) = request.into_parts();
    let (status, content) = match content(&head.method, head.uri.path(), sources).await {
        Ok(found) => (StatusCode::OK, found),
        Err(status) => {
            let body = format!("{status}; GET one of /, /status.json and /metrics\n");
            (status, Content { content_type: TEXT, body })
        }
    };
    Response::builder()
        .status(status)
        .header(CONTENT_TYPE, content.content_type)
        .header(ALLOW, "GET, HEAD")
        .header(CACHE_CONTROL, "no-store")
        .header(X_CONTENT_TYPE_OPTIONS, "nosniff")
        .header(CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'unsafe-inline'")
        .body(content.body)
}

async fn serve(listener: TcpListener, sources: Sources) {
    let room = Arc::new(Semaphore::new(CONNECTIONS));
    while let Ok(place) = Arc::clone(&room).acquire_owned().await {
        let stream = TokioIo::new(next_connection(|| listener.accept()).await);
        let sources = sources.clone();
        let service = service_fn(move |request| respond(request, sources.clone()));
        let connection = http1::Builder::new().keep_alive(false).serve_connection(stream, service);
        tokio::spawn(async move {
            let _ = tokio::time::timeout(CONNECTION_TIME, connection).await;
            drop(place);
        });
    }
}

pub(crate) struct Http {
    questions: Inbox<Question>,
    _tasks: Vec<Task>,
}

impl Http {
    pub(crate) fn listen(config: &ListenConfig, if_absent: IfAbsent) -> Result<Self, StartError> {
        let questions = Inbox::new();
        let sources = Sources { asker: questions.reporter(), history: History::default() };
        let mut tasks = Vec::new();
        for listener in listen_on("http", &config.listen, if_absent, open_tcp_listener)? {
            let address = listener.local_addr().map_err(StartError::system("listen for HTTP"))?;
            tracing::info!("the status page is at http://{address}/");
            tasks.push(Task::spawn(serve(listener, sources.clone())));
        }
        if !tasks.is_empty() {
            tasks.push(Task::spawn(keep_history(sources)));
        }
        Ok(Self { questions, _tasks: tasks })
    }

    pub(crate) fn poll_question(&mut self, cx: &mut Context<'_>) -> Poll<Question> {
        self.questions.poll(cx)
    }
}
