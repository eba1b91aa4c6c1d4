// swift-tools-version:5.5
import Foundation
import PackageDescription

let core = URL(fileURLWithPath: #filePath).deletingLastPathComponent().appendingPathComponent("csrc")
let lists = ["build.py", "device_flags.txt", "flags.txt", "for_size.txt"]  // the first explains them
let searchPaths: [CSetting] = [.headerSearchPath("."), .headerSearchPath("include")]

func lines(_ list: String) throws -> [String] {
    let text = try String(contentsOf: core.appendingPathComponent(list), encoding: .utf8)
    return text.split(separator: "\n").map(String.init)
}

/// The core as `make cross` builds it. A target has one level of optimisation, so it takes two.
func tunedTargets() throws -> [Target] {
    let patterns = try lines("for_size.txt")
    let flags = try lines("flags.txt") + lines("device_flags.txt")
    let sources = try FileManager.default.subpathsOfDirectory(atPath: core.path).filter {
        $0.hasSuffix(".c")
    }
    let small = sources.filter { path in patterns.contains { fnmatch($0, path, FNM_PATHNAME) == 0 } }
    let fast = sources.filter { !small.contains($0) }
    return [
        .target(
            name: "EdgeVQ", dependencies: ["EdgeVQSmall"], path: "csrc", exclude: lists + small,
            publicHeadersPath: "include", cSettings: searchPaths + [.unsafeFlags(flags + ["-O2"])]),
        .target(
            name: "EdgeVQSmall", path: "csrc", exclude: lists + fast, publicHeadersPath: "support",
            cSettings: searchPaths + [.unsafeFlags(flags + ["-Os"])]),
    ]
}

let plainTarget = Target.target(
    name: "EdgeVQ", path: "csrc", exclude: lists, publicHeadersPath: "include",
    cSettings: searchPaths)

// SwiftPM first reads a remote package without its files, and then refuses it if it passes flags.
let isLocal = FileManager.default.fileExists(atPath: core.path) && !core.path.contains("/checkouts/")

let package = Package(
    name: "edgevq",
    platforms: [.iOS(.v13), .tvOS(.v13), .macOS(.v10_15)],
    products: [.library(name: "EdgeVQ", targets: ["EdgeVQ"])],
    targets: isLocal ? try tunedTargets() : [plainTarget],
    cLanguageStandard: .c11
)
