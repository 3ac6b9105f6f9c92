// A brass ring around a hole. To mesh it: gmsh -2 mesh_file.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 5, 5};
Disk(2) = {2.5, 2.5, 0, 2};
Disk(3) = {2.5, 2.5, 0, 1.3};
BooleanDifference(4) = {Surface{1}; Delete;}{Surface{2};};
BooleanDifference(5) = {Surface{2}; Delete;}{Surface{3}; Delete;};
Coherence;
Physical Surface("polymer") = {4};
Physical Surface("brass") = {5};

// Equal steps on the four edges give opposite edges the same nodes.
edges() = Curve In BoundingBox{-1, -1, -1, 6, 6, 1};
edges() -= Curve In BoundingBox{0.1, 0.1, -1, 4.9, 4.9, 1};
Transfinite Curve{edges()} = 9;
Mesh.MeshSizeMax = 0.6;
Mesh.ElementOrder = 2;
