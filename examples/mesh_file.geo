// Large round holes, with a brass rod in each joint. To mesh it: gmsh -2 mesh_file.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 5, 5};
Disk(2) = {0, 0, 0, 2.25};
Disk(3) = {5, 0, 0, 2.25};
Disk(4) = {5, 5, 0, 2.25};
Disk(5) = {0, 5, 0, 2.25};
Disk(6) = {2.5, 2.5, 0, 0.9};
BooleanDifference(7) = {Surface{1}; Delete;}{Surface{2:5}; Delete;};
BooleanDifference(8) = {Surface{7}; Delete;}{Surface{6};};
Coherence;
Physical Surface("polymer") = {8};
Physical Surface("brass") = {6};

// One size everywhere gives opposite edges the same nodes.
Mesh.MeshSizeMin = 0.2;
Mesh.MeshSizeMax = 0.2;
Mesh.ElementOrder = 2;
