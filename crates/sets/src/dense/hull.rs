//! One polyhedron around several.

use super::merge::common_stride;
use super::normal::content;
use super::{Budget, CONSTANT, Checked, Int, KIND, Row, RowBuffer, System};

/// The constraints of `pieces`, each relaxed in its constant or its modulus until it holds on all of them.
pub(crate) fn simple_hull(width: usize, pieces: &[&System], budget: &mut Budget) -> System {
    let mut hull = System::new(width, 0, 8);
    let mut tried = System::new(width, 0, 8);
    for (owner, piece) in pieces.iter().enumerate() {
        let Ok(candidates) = (*piece).clone().relaxed(budget).half_spaces() else { continue };
        for candidate in candidates.rows() {
            if tried.rows().any(|row| row[KIND] == candidate[KIND] && row.is_parallel_to(candidate)) {
                continue;
            }
            tried.push(candidate);
            let mut others = pieces.iter().enumerate().filter(|&(index, _)| index != owner);
            if let Some(row) = others.try_fold(candidate.into(), |row, (_, other)| relax(row, other, budget)) {
                hull.push(&row);
            }
        }
    }
    hull.normalized().irredundant(budget)
}

/// The least change to `row` after which it holds on `piece`.
fn relax(mut row: RowBuffer, piece: &System, budget: &mut Budget) -> Option<RowBuffer> {
    if piece.satisfies(&row, budget) {
        return Some(row);
    }
    if row.is_stride() {
        let padded = piece.padded(&row);
        let mut stride = piece.rows().find_map(|other| common_stride(&padded, other))?;
        stride.truncate(row.len());
        return Some(stride);
    }
    let least = piece.range(&row, budget).0?;
    row[CONSTANT] = row[CONSTANT].checked_sub(least.min(0))?;
    Some(row)
}

/// The closed convex hull of `pieces`, taken as rational polyhedra.
pub(crate) fn convex_hull(width: usize, pieces: &[&System], budget: &mut Budget) -> Checked<System> {
    let mut generators = System::new(width, 0, 16);
    for piece in pieces {
        // The cone over the piece: the constant column becomes a variable that is not negative.
        let mut cone = (*piece).clone().convex(budget);
        cone.push_blank(1)[CONSTANT] = 1;
        dual(&cone, budget)?.rows().for_each(|row| generators.push(row));
    }
    Ok(dual(&generators, budget)?.normalized().irredundant(budget))
}

/// An extreme ray of a cone, with a bit set for each inequality that it does not lie on.
struct Ray {
    vector: RowBuffer,
    slack: Vec<u64>,
}

/// The generators of a cone from its constraints, or the other way round, by Motzkin's double description method.
/// A line is stored as an equality, and a ray as an inequality.
fn dual(cone: &System, budget: &mut Budget) -> Checked<System> {
    let axis = |column: usize| (0..cone.width()).map(|other| i64::from(other == column)).collect();
    let mut lines: Vec<RowBuffer> = (CONSTANT..cone.width()).map(axis).collect();
    let mut rays: Vec<Ray> = Vec::new();
    for (index, row) in cone.rows().enumerate() {
        let products = lines.iter().map(|line| dot(row, line)).collect::<Checked<Vec<i64>>>()?;
        if let Some(position) = products.iter().position(|&product| product != 0) {
            let line = lines.remove(position);
            let pivot = if products[position] > 0 { line } else { line.mirrored()? };
            for vector in lines.iter_mut().chain(rays.iter_mut().map(|ray| &mut ray.vector)) {
                *vector = slide(vector, &pivot, row)?;
            }
            rays.push(Ray { vector: pivot, slack: vec![0; cone.len().div_ceil(64)] });
        } else {
            let crossings = crossings(&rays, row, budget)?;
            rays.extend(crossings);
        }
        for mut ray in std::mem::take(&mut rays) {
            let product = dot(row, &ray.vector)?;
            if product == 0 || (product > 0 && row.is_inequality()) {
                ray.slack[index / 64] |= u64::from(product > 0) << (index % 64);
                rays.push(ray);
            }
        }
    }
    let mut result = cone.blank();
    lines.iter().for_each(|line| result.push(line));
    for mut ray in rays {
        ray.vector[KIND] = 1;
        result.push(&ray.vector);
    }
    Ok(result)
}

/// Where the hyperplane of `row` cuts the faces between adjacent rays.
fn crossings(rays: &[Ray], row: &[i64], budget: &mut Budget) -> Checked<Vec<Ray>> {
    let products = rays.iter().map(|ray| dot(row, &ray.vector)).collect::<Checked<Vec<i64>>>()?;
    let side = |sign: i64| rays.iter().zip(&products).filter(move |(_, product)| product.signum() == sign);
    let mut crossings = Vec::new();
    for (inside, _) in side(1) {
        for (outside, _) in side(-1) {
            budget.spend(1 + rays.len() / 16)?;
            let slack: Vec<u64> = inside.slack.iter().zip(&outside.slack).map(|(left, right)| left | right).collect();
            let on_face = |ray: &&Ray| ray.slack.iter().zip(&slack).all(|(own, face)| own & !face == 0);
            if rays.iter().filter(on_face).nth(2).is_none() {
                crossings.push(Ray { vector: slide(&outside.vector, &inside.vector, row)?, slack });
            }
        }
    }
    Ok(crossings)
}

/// Moves `vector` along `pivot`, on which `row` is positive, to the hyperplane of `row`.
fn slide(vector: &[i64], pivot: &[i64], row: &[i64]) -> Checked<RowBuffer> {
    let mut moved = vector.combined(dot(row, pivot)?, pivot, dot(row, vector)?.negated()?)?;
    let divisor = content(0, &moved[CONSTANT..]).max(1);
    moved[CONSTANT..].iter_mut().for_each(|entry| *entry /= divisor);
    Ok(moved)
}

fn dot(left: &[i64], right: &[i64]) -> Checked<i64> {
    left[CONSTANT..].iter().zip(&right[CONSTANT..]).try_fold(0, |sum, (&left, &right)| sum.plus(left.times(right)?))
}
