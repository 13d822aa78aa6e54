// ceres-bal PROBLEM SOLVER THREADS: adjusts a BAL file with Ceres, and prints the time of the solve and the final cost.
#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include <cstdio>
#include <fstream>
#include <vector>

struct Observation {
  int camera, point;
  double pixel[2];

  template <typename T>
  bool operator()(const T* parameters, const T* position, T* residual) const {
    T local[3];
    ceres::AngleAxisRotatePoint(parameters, position, local);
    const T depth = -(local[2] + parameters[5]);
    const T plane[2] = {(local[0] + parameters[3]) / depth, (local[1] + parameters[4]) / depth};
    const T squared = plane[0] * plane[0] + plane[1] * plane[1];
    const T gain = parameters[6] * (1.0 + squared * (parameters[7] + squared * parameters[8]));
    for (int axis = 0; axis < 2; axis++) residual[axis] = gain * plane[axis] - pixel[axis];
    return true;
  }
};

int main(int count, char** arguments) {
  ceres::Solver::Options options;
  if (count != 4 || !ceres::StringToLinearSolverType(arguments[2], &options.linear_solver_type)) return 2;
  options.num_threads = std::stoi(arguments[3]);
  options.preconditioner_type = ceres::SCHUR_JACOBI;
  options.max_num_iterations = 100;
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();

  std::ifstream file(arguments[1]);
  size_t cameraCount, pointCount, observationCount;
  file >> cameraCount >> pointCount >> observationCount;
  std::vector<Observation> observations(observationCount);
  for (Observation& seen : observations) file >> seen.camera >> seen.point >> seen.pixel[0] >> seen.pixel[1];
  std::vector<double> values(9 * cameraCount + 3 * pointCount);
  for (double& value : values) file >> value;
  if (!file) return 1;

  ceres::Problem problem;
  for (const Observation& seen : observations) {
    double* camera = &values[9 * seen.camera];
    double* point = &values[9 * cameraCount + 3 * seen.point];
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Observation, 2, 9, 3>(new Observation(seen)), nullptr, camera, point);
    options.linear_solver_ordering->AddElementToGroup(point, 0);
    options.linear_solver_ordering->AddElementToGroup(camera, 1);
  }
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  std::printf("%f %.9e\n", summary.total_time_in_seconds, summary.final_cost);
  return summary.IsSolutionUsable() ? 0 : 1;
}
