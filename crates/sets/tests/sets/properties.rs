//! Each exact operation against enumeration.

use doall_sets::{Linear, Map, Set};
use rand::Rng;

use crate::model::{Case, Points, REACH, Style, check_between, check_same, everything, for_each_case, grid};

/// Runs a check that returns how many points it saw, and asserts that it saw many.
fn sees_points(count: u64, mut check: impl FnMut(&mut Case) -> usize) {
    let mut seen = 0;
    for_each_case(count, |case| seen += check(case));
    assert!(seen as u64 > count, "only {seen} points were seen");
}

#[test]
fn construction_and_emptiness() {
    sees_points(1500, |case| {
        let (set, points) = case.set(1);
        case.check_answer(set.is_empty(), points.is_empty(), &|| format!("{set} is empty"));
        if let Some(resolved) = case.outcome(set.resolve_existentials()) {
            check_same(&resolved, &points, &|| set.to_string());
        }
        check_same(&set.remove_redundant(), &points, &|| set.to_string());
        check_same(&set, &points, &String::new)
    });
}

#[test]
fn intersection_and_disjointness() {
    sees_points(500, |case| {
        let ((left, these), (right, those)) = (case.set(2), case.set(2));
        let what = || format!("{left} and {right}");
        case.check_answer(left.is_disjoint(&right), these.is_disjoint(&those), &what);
        check_same(&left.intersect(&right), &(&these & &those), &what)
    });
}

#[test]
fn difference_and_containment() {
    sees_points(500, |case| {
        let ((left, these), (right, those)) = (case.set(2), case.set(2));
        let what = || format!("{left} and {right}");
        case.check_answer(left.is_subset(&right), these.is_subset(&those), &what);
        case.check_answer(left.is_equal(&right), these == those, &what);
        let Some(rest) = case.outcome(left.subtract(&right)) else { return 0 };
        case.check_answer(rest.is_subset(&left), true, &what);
        assert!(!rest.is_disjoint(&right).is_no(), "{}", what());
        check_same(&rest, &(&these - &those), &what)
    });
}

#[test]
fn complement() {
    sees_points(300, |case| {
        let (set, points) = case.set(2);
        let Some(rest) = case.outcome(set.complement()) else { return 0 };
        check_same(&rest, &(&everything(case.rank) - &points), &|| set.to_string())
    });
}

#[test]
fn implication() {
    sees_points(1000, |case| {
        let ((set, points), (constraint, satisfying)) = (case.set(1), case.constraint());
        for piece in set.pieces() {
            case.check_answer(piece.implies(&constraint), points.is_subset(&satisfying), &|| {
                format!("{set} {constraint:?}")
            });
        }
        check_same(&set.constrained([constraint]), &(&points & &satisfying), &|| set.to_string())
    });
}

#[test]
fn listed_constraints() {
    sees_points(500, |case| {
        let (set, points) = case.set(1);
        let Some(piece) = set.pieces().first() else { return 0 };
        let upper = if piece.constraints_are_complete() { points.clone() } else { everything(case.rank) };
        check_between(&points, &Set::universe(case.rank).constrained(piece.constraints()), &upper, &|| set.to_string())
    });
}

#[test]
fn coalescing() {
    let mut merged = 0;
    sees_points(1000, |case| {
        let (mut set, points) = case.set(3);
        if case.random.random_bool(0.5) {
            // The two sides of a cut are neighbours, which random pieces seldom are.
            let cut = Set::universe(case.rank).constrained([case.constraint().0]);
            let Some(outside) = case.outcome(set.subtract(&cut)) else { return 0 };
            set = outside.union(&set.intersect(&cut));
        }
        let fewer = set.coalesce();
        merged += set.pieces().len() - fewer.pieces().len();
        check_same(&fewer, &points, &|| set.to_string())
    });
    assert!(merged > 200, "only {merged} pieces were merged");
}

#[test]
fn hulls() {
    sees_points(400, |case| {
        let (set, points) = case.set(3);
        let (all, what) = (everything(case.rank), || set.to_string());
        let simple = Set::from(set.simple_hull());
        if let Some(convex) = case.outcome(set.convex_hull()) {
            check_between(&points, &convex.into(), &all, &what);
        }
        check_between(&points, &simple, &all, &what)
    });
}

#[test]
fn the_convex_hull_of_points_in_the_plane_is_their_triangles() {
    let turn = |a: &[i64], b: &[i64], c: &[i64]| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    sees_points(200, |case| {
        let plane = grid(2);
        let corners: Vec<_> =
            (0..case.random.random_range(1..6)).map(|_| &plane[case.random.random_range(0..plane.len())]).collect();
        let text: Vec<String> = corners.iter().map(|corner| format!("{corner:?}")).collect();
        let set = crate::model::set(&format!("{{ {} }}", text.join("; ")));
        let triangles =
            grid(3).into_iter().map(|picks| [0, 1, 2].map(|k| corners[(picks[k] + REACH) as usize % corners.len()]));
        let triangles: Vec<_> = triangles.collect();
        let inside = |point: &[i64]| {
            triangles.iter().any(|[a, b, c]| {
                let in_box = (0..2).all(|k| (a[k].min(b[k]).min(c[k])..=a[k].max(b[k]).max(c[k])).contains(&point[k]));
                in_box && [turn(a, b, point), turn(b, c, point), turn(c, a, point)].iter().all(|&side| side >= 0)
            })
        };
        let expected = everything(2).into_iter().filter(|point| inside(&point[1..])).collect();
        check_same(&set.convex_hull().unwrap().into(), &expected, &|| set.to_string())
    });
}

#[test]
fn gist() {
    sees_points(500, |case| {
        let ((set, points), (context, within)) = (case.set(2), case.set(2));
        let allowed = &points | &(&everything(case.rank) - &within);
        check_between(&(&points & &within), &set.gist(&context), &allowed, &|| format!("{set} given {context}"))
    });
}

#[test]
fn projection() {
    sees_points(600, |case| {
        case.bounded = true;
        let (set, points) = case.set(2);
        let what = || set.to_string();
        let any_n: Points =
            points.iter().flat_map(|point| (-REACH..=REACH).map(|n| [&[n], &point[1..]].concat())).collect();
        check_same(&set.eliminate_params(|_| true), &any_n, &what);
        check_same(&set.domain(), &points.iter().map(|point| point[..1].to_vec()).collect(), &what);
        let shadow: Points = points.iter().map(|point| [&point[..1], &point[2..]].concat()).collect();
        let projected = set.project_out_dims(0..1);
        assert!(projected.set().pieces().iter().all(|piece| !piece.has_existentials()));
        let upper = if projected.is_exact() { shadow.clone() } else { everything(case.rank - 1) };
        check_between(&shadow, projected.set(), &upper, &what)
    });
}

#[test]
fn moving_variables() {
    sees_points(300, |case| {
        let (set, points) = case.set(2);
        let (what, n) = (|| set.to_string(), ["n".to_owned()]);
        check_same(&set.params_to_dims(1, &n).dims_to_params(1, &n), &points, &what);
        check_same(&set.insert_dims(1, 2).eliminate_dims(1..3), &points, &what);
        let where_in = |place: &dyn Fn(&[i64]) -> Vec<i64>| -> Points {
            everything(case.rank).into_iter().filter(|point| points.contains(&place(point))).collect()
        };
        let diagonal = set.dims_to_params(0, &["m".to_owned()]).map_params(|_| "n".to_owned()).insert_dims(0, 1);
        check_same(&diagonal, &where_in(&|point| [&[point[0], point[0]], &point[2..]].concat()), &what);
        let mirrored = set.substitute(|param| Linear::param(param.clone()).scaled(-1)).unwrap();
        check_same(&mirrored, &where_in(&|point| [&[-point[0]], &point[1..]].concat()), &what)
    });
}

#[test]
fn bounds_samples_and_points() {
    sees_points(400, |case| {
        case.bounded = true;
        let (set, points) = case.set(2);
        let bounds = set.bounds(0);
        for point in &points {
            for (bound, sign) in
                bounds.lower.iter().map(|bound| (bound, 1)).chain(bounds.upper.iter().map(|bound| (bound, -1)))
            {
                let Some(limit) = bound.numerator.evaluate(&[], |_| point[0]) else { continue };
                assert!(sign * (i128::from(bound.divisor) * i128::from(point[1]) - i128::from(limit)) >= 0, "{set}");
            }
        }
        match case.outcome(set.sample()) {
            Some(Some(sample)) => {
                let n = sample.params.first().map_or(0, |&(_, value)| value);
                assert!(points.contains(&[&[n], &sample.point[..]].concat()), "{sample:?} in {set}");
            }
            Some(None) => assert!(points.is_empty()),
            None => {}
        }
        let Some(listed) = case.outcome(set.points(|_| 1, 100)) else { return 0 };
        let expected: Vec<_> = points.iter().filter(|point| point[0] == 1).map(|point| point[1..].to_vec()).collect();
        assert_eq!(listed, expected, "{set}");
        listed.len()
    });
}

#[test]
fn maps() {
    sees_points(200, |case| {
        (case.rank, case.bounded) = (2, true);
        let ((first, these), (second, those)) = (case.set(2), case.set(1));
        let (first, second) = (Map::new(1, first), Map::new(1, second));
        let what = || format!("{first} and {second}");
        let picked = |pick: &dyn Fn(&[i64]) -> Vec<i64>| these.iter().map(|point| pick(point)).collect::<Points>();
        check_same(&first.domain(), &picked(&|point| vec![point[0], point[1]]), &what);
        check_same(&first.range(), &picked(&|point| vec![point[0], point[2]]), &what);
        check_same(&first.deltas(), &picked(&|point| vec![point[0], point[2] - point[1]]), &what);
        check_same(first.reverse().as_set(), &picked(&|point| vec![point[0], point[2], point[1]]), &what);
        let paths =
            these.iter().flat_map(|x| those.iter().filter(move |y| (y[0], y[1]) == (x[0], x[2])).map(move |y| (x, y)));
        check_same(&second.apply(&first.range()), &paths.clone().map(|(x, y)| vec![x[0], y[2]]).collect(), &what);
        check_same(first.compose(&second).as_set(), &paths.map(|(x, y)| vec![x[0], x[1], y[2]]).collect(), &what)
    });
}

#[test]
fn printed_sets_read_back() {
    sees_points(600, |case| {
        let (set, points) = case.set(3);
        match set.to_string().parse() {
            Ok(read) => check_same(&read, &points, &|| set.to_string()),
            Err(error) => {
                assert_eq!(case.style, Style::Huge, "{set}: {error}");
                0
            }
        }
    });
}
