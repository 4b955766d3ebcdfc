//! The status page. It has no script: the browser loads it again.

use std::collections::HashSet;

use html_escape::encode_text;
use ndnd_wire::mgmt::FaceState;

use super::snapshot::{Routing, Snapshot, Store};
use super::trends;
use crate::activity::Rates;

const HEAD: &str = r#"<!doctype html><html lang="en"><meta charset="utf-8"><meta http-equiv="refresh" content="2">
<meta name="viewport" content="width=device-width, initial-scale=1"><style>
:root { color-scheme: light dark; font: 15px system-ui, sans-serif } body { margin: 2em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .8em; text-align: left; overflow-wrap: anywhere } tr:nth-child(even) { background: #8882 }
svg { display: block; background: #8881; fill: none; stroke: #2a7ab0; stroke-width: 1.5 }
</style>"#;

fn section<const N: usize>(title: &str, header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let cells = |row: [String; N]| row.map(|cell| format!("<td>{}</td>", encode_text(&cell))).concat();
    let rows: String = rows.into_iter().map(|row| format!("<tr>{}</tr>\n", cells(row))).collect();
    if rows.is_empty() {
        return format!("<h2>{title}</h2><p>None.</p>");
    }
    format!("<h2>{title}</h2><table><tr>{}</tr>{rows}</table>", header.map(|name| format!("<th>{name}</th>")).concat())
}

fn or_else(value: Option<impl ToString>, otherwise: &str) -> String {
    value.map_or(otherwise.into(), |value| value.to_string())
}

fn routing_sections(Routing { status, neighbors, routers, prefixes }: &Routing) -> String {
    let warnings = status.warnings.iter().map(|warning| format!("<p><b>Warning:</b> {}.</p>", encode_text(warning)));
    let neighbors = neighbors.iter().map(|neighbor| {
        let face = format!("{} ({})", neighbor.face_id, neighbor.uri);
        [or_else(neighbor.name.as_ref(), "-"), neighbor.state.clone(), face, neighbor.cost.to_string()]
    });
    let routers = routers.iter().map(|router| {
        let hops: Vec<String> = router.next_hops.iter().map(|hop| hop.neighbor.to_string()).collect();
        [router.name.to_string(), or_else(router.cost, "lost"), hops.join(", "), router.prefixes.to_string()]
    });
    let prefixes_title = match prefixes.len() {
        shown if (shown as u64) < status.prefixes => format!("Announced prefixes: the first {shown}"),
        _ => "Announced prefixes".into(),
    };
    let prefixes = prefixes
        .iter()
        .map(|prefix| [prefix.prefix.to_string(), prefix.router.to_string(), or_else(prefix.cost, "lost")]);
    [
        warnings.collect(),
        section("Neighbours", ["Router", "State", "Face", "Cost"], neighbors),
        section("Routers", ["Router", "Cost", "Through", "Prefixes"], routers),
        section(&prefixes_title, ["Prefix", "Router", "Cost"], prefixes),
    ]
    .concat()
}

pub(super) fn render(snapshot: &Snapshot, history: &[Rates]) -> String {
    let Snapshot { name, general, cs, drops, faces, routes, routing, .. } = snapshot;
    let Store { status, details, hit_ratio } = cs;
    let store = [
        hit_ratio.map_or("-".into(), |ratio| format!("{:.1}%", 100.0 * ratio)),
        status.hits.to_string(),
        status.misses.to_string(),
        format!("{} of {}", status.entries, status.capacity),
        format!("{} of {}", details.bytes, details.max_bytes),
        details.policy.clone(),
        details.placement.clone(),
    ];
    let down: HashSet<u64> =
        faces.iter().filter(|face| face.state == Some(FaceState::Down)).map(|face| face.id).collect();
    let faces = faces.iter().map(|face| {
        [
            face.id.to_string(),
            face.uri.clone(),
            face.state.unwrap_or_default().to_string(),
            format!("{} / {} / {}", face.in_interests, face.in_data, face.in_nacks),
            format!("{} / {} / {}", face.out_interests, face.out_data, face.out_nacks),
        ]
    });
    let routes_title = match routes.len() as u64 {
        shown if shown < general.fib_entries => format!("Routes: the first {shown} of {}", general.fib_entries),
        _ => "Routes".into(),
    };
    let routes = routes.iter().map(|route| {
        let hops = route.next_hops.iter().map(|hop| {
            let state = if down.contains(&hop.face_id) { ", down" } else { "" };
            format!("face {} (cost {}{state})", hop.face_id, hop.cost)
        });
        [route.prefix.to_string(), hops.collect::<Vec<_>>().join(", ")]
    });
    let name = name.to_string();
    let uptime = general.current_time_ms.saturating_sub(general.start_time_ms) / 1000;
    [
        format!("{HEAD}<title>ndnd {0}</title><h1>{0}</h1>", encode_text(&name)),
        format!("<p>Up for {uptime} s, with {} Interests pending.</p>", general.pit_entries),
        section("Cache", ["Hit ratio", "Hits", "Misses", "Packets", "Bytes", "Policy", "Placement"], [store]),
        trends::render(history),
        section(
            "Drops",
            ["Reason", "Count"],
            drops.iter().map(|(reason, count)| [reason.to_string(), count.to_string()]),
        ),
        section("Faces", ["Id", "Peer", "State", "In: Interests / Data / Nacks", "Out"], faces),
        routing.as_ref().map(routing_sections).unwrap_or_default(),
        section(&routes_title, ["Prefix", "Next hops"], routes),
    ]
    .concat()
}
