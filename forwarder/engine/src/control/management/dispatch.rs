//! The list of control commands.

use ndnd_wire::Interest;
use ndnd_wire::mgmt::{Parameters, Record};

use super::answer::{Answer, Refusal};
use super::request::{Request, RequestName};
use super::{faces, routes, tables};
use crate::FaceId;
use crate::control::view::View;

type Handler = fn(View<'_>, &Request<'_>) -> Answer;

const HANDLERS: &[(&str, &str, Handler)] = &[
    ("faces", "create", faces::create),
    ("faces", "update", faces::update),
    ("faces", "destroy", faces::destroy),
    ("fib", "add-nexthop", routes::add_next_hop),
    ("fib", "remove-nexthop", routes::remove_next_hop),
    ("rib", "register", routes::register),
    ("rib", "unregister", routes::unregister),
    ("rib", "announce", routes::announce),
    ("strategy-choice", "set", tables::set_strategy),
    ("strategy-choice", "unset", tables::unset_strategy),
    ("cs", "config", tables::configure_cs),
    ("cs", "erase", tables::erase_cs),
];

/// For an Interest that has been authorized.
pub(super) fn run(view: View<'_>, from: FaceId, interest: &Interest<'_>) -> Answer {
    let name = RequestName::parse(interest.name());
    let Some((_, _, handler)) = HANDLERS.iter().find(|(module, verb, _)| name.is(module, verb)) else {
        return Err(Refusal::new(501, "there is no such command or dataset"));
    };
    let parameters = if name.is("rib", "announce") {
        Parameters::default()
    } else {
        Parameters::decode(name.argument)
            .map_err(|cause| Refusal::new(400, format!("cannot read the ControlParameters: {cause}")))?
    };
    handler(view, &Request { interest, from, parameters })
}
