//! `ndnd route`: the RIB, and the FIB that follows from it.
//!
//! A route is a prefix, a face and an origin, and `remove` takes only those of one origin. Adding a route by URI makes
//! its face if there is none, and makes an on-demand one permanent, so that the route lasts.

use std::collections::HashMap;
use std::time::Duration;

use clap::{Args, Subcommand};
use ndnd_client::Controller;
use ndnd_text::{Period, UnknownName, choose};
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{
    FaceState, FaceStatus, FibStatus, Parameters, Persistency, RibStatus, RouteStatus, origin, route_flag,
};
use serde::Serialize;

use super::face_lookup::{FaceIdOrUri, all_faces, create_or_update};
use super::{Format, connect_as, flag_names};
use crate::failure::{Failure, Outcome};
use crate::output;
use crate::signing::Signing;
use crate::table::{self, or_dash};

#[derive(Args)]
pub(crate) struct Route {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    signing: Signing,
}

#[derive(Subcommand)]
enum Action {
    /// List the routes (the default)
    List {
        /// Only those at or under this prefix
        prefix: Option<NameBuf>,
    },
    /// List the next hops that the routes give, inherited ones included
    Fib,
    /// Add a route, and its face if need be
    Add(Add),
    /// Remove a prefix's routes
    Remove {
        prefix: NameBuf,
        /// Only the one by this face, given by id or URI
        via: Option<FaceIdOrUri>,
        /// Whose routes
        #[arg(long, default_value = "static", value_parser = origin_number)]
        origin: u64,
    },
}

#[derive(Args)]
struct Add {
    prefix: NameBuf,
    /// A face's id, or a URI such as udp://router2
    via: FaceIdOrUri,
    /// The interface of an ether:// face or a UDP group
    #[arg(long, value_name = "INTERFACE")]
    dev: Option<String>,
    /// The lowest is preferred
    #[arg(long, default_value_t = 0)]
    cost: u64,
    /// Whose route it is: a number, or a name such as nlsr
    #[arg(long, default_value = "static", value_parser = origin_number)]
    origin: u64,
    /// Remove it after this long, such as "10 min"
    #[arg(long, value_name = "TIME")]
    expires: Option<Period>,
    /// Keep longer prefixes from inheriting it
    #[arg(long)]
    no_inherit: bool,
    /// Keep this prefix from inheriting the routes of shorter ones
    #[arg(long)]
    capture: bool,
}

fn origin_number(text: &str) -> Result<u64, UnknownName> {
    if let Ok(number) = text.parse() {
        return Ok(number);
    }
    let by_name = origin::NAMES.map(|(number, name)| (name, number));
    choose("origin", text, &by_name).map(|&(_, number)| number)
}

fn origin_name(number: u64) -> String {
    origin::NAMES.iter().find(|(known, _)| *known == number).map_or(number.to_string(), |(_, name)| name.to_string())
}

#[derive(Serialize)]
struct RouteRow {
    prefix: NameBuf,
    via: Option<String>,
    /// Of its face.
    state: Option<FaceState>,
    #[serde(flatten)]
    route: RouteStatus,
}

fn faces_by_id(controller: &mut Controller) -> Outcome<HashMap<u64, FaceStatus>> {
    Ok(all_faces(controller)?.into_iter().map(|face| (face.id, face)).collect())
}

fn list(controller: &mut Controller, under: &NameBuf) -> Outcome<Vec<RouteRow>> {
    let entries = controller.list::<RibStatus>("rib/list")?;
    let faces = faces_by_id(controller)?;
    let mut rows = Vec::new();
    for entry in entries {
        if !entry.prefix.as_name().starts_with(under.as_name()) {
            continue;
        }
        for route in entry.routes {
            let face = faces.get(&route.face_id);
            let via = face.map(|face| face.uri.clone());
            let state = face.and_then(|face| face.state);
            rows.push(RouteRow { prefix: entry.prefix.clone(), via, state, route });
        }
    }
    Ok(rows)
}

fn print_routes(routes: Vec<RouteRow>) {
    let rows = routes.into_iter().map(|RouteRow { prefix, via, state, route }| {
        let flags =
            flag_names(route.flags, &[(route_flag::CHILD_INHERIT, "inherit"), (route_flag::CAPTURE, "capture")]);
        let expires = or_dash(route.expiration_ms.map(|ms| Period(Duration::from_secs(ms.div_ceil(1000)))));
        vec![
            prefix.to_string(),
            route.face_id.to_string(),
            or_dash(via),
            route.cost.to_string(),
            origin_name(route.origin),
            flags,
            expires,
            or_dash(state),
        ]
    });
    table::print(&["PREFIX", "FACE", "VIA", "COST", "ORIGIN", "FLAGS", "EXPIRES", "STATE"], rows);
}

fn print_fib(entries: Vec<FibStatus>, faces: &HashMap<u64, FaceStatus>) {
    let rows = entries.iter().flat_map(|entry| {
        entry.next_hops.iter().map(|hop| {
            let face = faces.get(&hop.face_id);
            vec![
                entry.prefix.to_string(),
                hop.face_id.to_string(),
                or_dash(face.map(|face| &face.uri)),
                hop.cost.to_string(),
                or_dash(face.and_then(|face| face.state)),
            ]
        })
    });
    table::print(&["PREFIX", "FACE", "VIA", "COST", "STATE"], rows);
}

impl Add {
    fn face(&self, controller: &mut Controller) -> Outcome<u64> {
        let dev = self.dev.as_deref();
        let found = self.via.matching(controller, dev)?;
        match (&self.via, &found[..]) {
            (FaceIdOrUri::Uri(uri), []) => {
                let face = create_or_update(controller, uri, dev, Parameters::default())?;
                Ok(face.face_id.unwrap_or(0))
            }
            // Otherwise the route would go when the face is idle.
            (FaceIdOrUri::Uri(_), [face]) if face.persistency == Persistency::OnDemand => {
                let update = Parameters::default().face_id(face.id).persistency(Persistency::Permanent);
                controller.command("faces/update", &update)?;
                Ok(face.id)
            }
            _ => Ok(FaceIdOrUri::only(found)?.id),
        }
    }

    fn run(&self, controller: &mut Controller) -> Outcome<Parameters> {
        output::warn(ndnd_daemon::slip_in(&self.prefix).as_slice());
        let mut flags = 0;
        if !self.no_inherit {
            flags |= route_flag::CHILD_INHERIT;
        }
        if self.capture {
            flags |= route_flag::CAPTURE;
        }
        let route = Parameters::default()
            .name(self.prefix.clone())
            .face_id(self.face(controller)?)
            .origin(self.origin)
            .cost(self.cost)
            .flags(flags)
            .expiration_ms(self.expires.map(|Period(span)| span.as_millis() as u64));
        Ok(controller.command("rib/register", &route)?)
    }
}

fn remove(
    controller: &mut Controller,
    prefix: &NameBuf,
    via: Option<FaceIdOrUri>,
    origin: u64,
) -> Outcome<Vec<RouteRow>> {
    let faces = match via {
        Some(via) => Some(via.matching(controller, None)?),
        None => None,
    };
    let mut routes = list(controller, prefix)?;
    routes.retain(|row| row.prefix == *prefix && row.route.origin == origin);
    if let Some(faces) = faces {
        routes.retain(|row| faces.iter().any(|face| face.id == row.route.face_id));
    }
    if routes.is_empty() {
        return Err(Failure::Failed(format!(
            "{prefix} has no such route of origin {}; `ndnd route` lists them",
            origin_name(origin)
        )));
    }
    for RouteRow { route, .. } in &routes {
        let parameters = Parameters::default().name(prefix.clone()).face_id(route.face_id).origin(origin);
        controller.command("rib/unregister", &parameters)?;
    }
    Ok(routes)
}

impl Route {
    pub(crate) fn run(self) -> Outcome {
        let mut controller = connect_as(&self.signing)?;
        match self.action.unwrap_or(Action::List { prefix: None }) {
            Action::List { prefix } => {
                self.format.show(list(&mut controller, &prefix.unwrap_or_default())?, print_routes)
            }
            Action::Fib => {
                let faces = faces_by_id(&mut controller)?;
                self.format.show(controller.list("fib/list")?, |entries| print_fib(entries, &faces))
            }
            Action::Add(add) => self.format.show(add.run(&mut controller)?, |route| {
                say!("added {} via face {} at cost {}", add.prefix, or_dash(route.face_id), add.cost);
            }),
            Action::Remove { prefix, via, origin } => {
                self.format.show(remove(&mut controller, &prefix, via, origin)?, |routes| {
                    for removed in routes {
                        say!("removed {prefix} via face {}", removed.route.face_id);
                    }
                })
            }
        }
    }
}
