//! Reads and changes a node's daemon through NFD's management protocol.

use ndnd_client::Controller;
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{CsDetails, CsStatus, DropStatus, FaceState, FaceStatus, Parameters, origin};

use super::description::{Site, SiteNode};
use crate::error::Result;
use crate::measures::Counters;
use crate::scenario::Action;

fn list_faces(node: &SiteNode, controller: &mut Controller) -> Result<Vec<FaceStatus>> {
    controller.list("faces/details").map_err(|cause| node.failed(cause))
}

/// The id of the face at each interface. The daemon chose them, so the faces are told by their URIs.
fn link_faces(node: &SiteNode, faces: &[FaceStatus]) -> Result<Vec<u64>> {
    let mut ids = Vec::new();
    for link in &node.links {
        let uri = link.uri.to_string();
        let Some(face) = faces.iter().find(|face| face.uri == uri) else {
            return Err(node.failed(format_args!("it has no face to {uri}")));
        };
        ids.push(face.id);
    }
    Ok(ids)
}

/// Fails if a script has, since the daemon carries on without it.
pub(super) fn read_counters(site: &Site, node: &SiteNode) -> Result<Counters> {
    let mut controller = Controller::new(site.connect(node)?);
    let faces = list_faces(node, &mut controller)?;
    let link_faces = link_faces(node, &faces)?;
    let mut cs: Vec<CsStatus> = controller.list("cs/info").map_err(|cause| node.failed(cause))?;
    let mut details: Vec<CsDetails> = controller.list("cs/details").map_err(|cause| node.failed(cause))?;
    let drops: Vec<DropStatus> = controller.list("status/drops").map_err(|cause| node.failed(cause))?;
    let details = details.pop().unwrap_or_default();
    if let Some(fault) = &details.script_error {
        return Err(node.failed(site.scripts().about_original(fault)));
    }
    Ok(Counters::new(&cs.pop().unwrap_or_default(), &details, &drops, &faces, &link_faces))
}

/// The URI of a face at one of its interfaces that is down.
pub(super) fn face_that_is_down(site: &Site, node: &SiteNode) -> Result<Option<String>> {
    let faces = list_faces(node, &mut Controller::new(site.connect(node)?))?;
    let link_faces = link_faces(node, &faces)?;
    let is_down = |face: &FaceStatus| link_faces.contains(&face.id) && face.state == Some(FaceState::Down);
    Ok(faces.into_iter().find(is_down).map(|face| face.uri))
}

pub(super) fn read_all_counters(site: &Site) -> Result<Vec<Counters>> {
    site.nodes().iter().map(|node| read_counters(site, node)).collect()
}

pub(super) fn act(site: &Site, node: &SiteNode, action: &Action) -> Result {
    let mut controller = Controller::new(site.connect(node)?);
    let link_faces = link_faces(node, &list_faces(node, &mut controller)?)?;
    let on_interface = |interface: usize| Parameters::default().face_id(link_faces[interface]);
    match action {
        Action::SetShape { interface, shape } => {
            let changes = on_interface(*interface)
                .delay_ns(shape.delay.as_nanos() as u64)
                .jitter_ns(shape.jitter.as_nanos() as u64)
                .loss_ppm(u64::from(shape.loss_ppm))
                .rate(shape.rate.unwrap_or(0))
                .queue(shape.queue as u64);
            controller.command("faces/update", &changes)?;
        }
        Action::Reroute { prefix, from, to } => {
            let route = |interface: usize| on_interface(interface).name(prefix.clone()).origin(origin::STATIC);
            for (&interface, cost) in to.iter().zip(0_u64..) {
                controller.command("rib/register", &route(interface).cost(cost))?;
            }
            for &interface in from.iter().filter(|interface| !to.contains(interface)) {
                controller.command("rib/unregister", &route(interface))?;
            }
        }
        Action::EmptyCache => {
            controller.erase(&NameBuf::default())?;
        }
    }
    Ok(())
}
